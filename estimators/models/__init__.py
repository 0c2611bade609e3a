"""One package a model. None imports another: what two of them share has a room of its own."""
