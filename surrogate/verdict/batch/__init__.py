"""The loads at many positions at once, through polynomials that stand in for the model."""
