from rotable.cli import main

main()
