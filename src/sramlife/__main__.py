from sramlife.cli import main

main()
