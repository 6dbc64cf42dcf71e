from ptarate.cli import main

main()
