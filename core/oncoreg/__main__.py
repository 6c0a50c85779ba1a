from oncoreg.cli import main

main()
