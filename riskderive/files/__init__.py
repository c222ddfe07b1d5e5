"""Reading and writing files: text, TOML, tables and the schemas that check them."""
