"""Find the routes in uneven data, each at its own scale. Start at search.py.

Places are complex numbers in the working plane. Like ``core``, this knows NumPy and SciPy alone.
"""
