"""Where the closing dimension falls: by linearisation, by convolution and by Monte Carlo."""
