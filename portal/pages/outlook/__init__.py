"""The forecast, the advice on spending storage, and the comparison of offers."""
