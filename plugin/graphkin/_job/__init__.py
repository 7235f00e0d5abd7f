"""The options: their declaration (`parts`), their rules, the flat `Job`, job files and connecting.

Only `connection` imports the driver, so that `--help` stays quick.
"""
