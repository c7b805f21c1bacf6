from cycle_assets.cli import main

main()
