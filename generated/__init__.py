"""The bundled papers as NumPy modules. `make` writes them from `derivations/`: do not edit them."""
