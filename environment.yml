# conda env create -f environment.yml
name: sramlife
channels: [conda-forge, bioconda]
dependencies:
  - python>=3.11
  - ngspice>=39
  - jinja2>=3.1
  - llvmlite>=0.43
  - matplotlib-base>=3.10
  - numba>=0.60
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - pydantic>=2.7
  - pyyaml>=6.0
  - rich>=13
  - scikit-learn>=1.5
  - scipy>=1.13
  - snakemake-minimal>=9.20,<10
  - typer>=0.15
  - pip
  - pip:
      - pyspice>=1.5,<1.6
      - -e .
