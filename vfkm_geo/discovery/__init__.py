"""Every choice that is made from the data, and the verdict. Start at steps.py.

``core`` measures, and this folder says how much is enough.
"""
