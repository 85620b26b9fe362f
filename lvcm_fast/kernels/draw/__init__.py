"""Random streams, and the links and strengths that are drawn from them."""
