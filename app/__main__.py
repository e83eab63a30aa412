"""`python -m lotsim` is the `lotsim` command."""

from lotsim.commands import main

if __name__ == "__main__":
    main()
