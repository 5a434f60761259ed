"""The learned tracker and its baselines.

Equation numbers are those of Laufer-Goldshtein, Talmon and co-authors: A hybrid approach for speaker
tracking based on TDOA and data-driven models.
"""
