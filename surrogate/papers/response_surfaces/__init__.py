"""The central composite design against Taylor series and Kriging."""
