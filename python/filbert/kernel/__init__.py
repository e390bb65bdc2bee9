"""The Jupyter kernel `filbert`: IPython's, with each cell read as Walnut commands unless a cell magic takes it."""
