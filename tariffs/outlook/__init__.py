"""Forecasts, advice and comparisons: the engine run on assumed inputs. Nothing here may reach a bill."""
