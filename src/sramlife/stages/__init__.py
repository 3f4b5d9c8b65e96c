"""One function a rule: read files, call the subject packages, write files."""
