from sramlife.planning.declaration import Stage

# It reads every stage of every scenario, so the plan adds it once they are all known.
STAGE = Stage(
    "comparison", "Put the scenarios side by side.", lambda r: None, title="Scenarios", position=5
)
