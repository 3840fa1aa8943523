"""Prices and inflation fetched from PSE and GUS. A feed is off until its address is set."""
