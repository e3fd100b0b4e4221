"""A round as a workbook, and back.

The market's sheets come first: the command line reads them, and people edit them. Further sheets hold what a market
has no place for. In an empty round they are laid over the market.
"""
