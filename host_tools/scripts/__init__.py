"""Scripts for a checkout, run as `python -m scripts.FOLDER.NAME`. `make help` lists them."""
