from zoograze.cli import main

main()
