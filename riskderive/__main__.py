"""`python -m riskderive`."""

from riskderive.cli import main

if __name__ == "__main__":
    main()
