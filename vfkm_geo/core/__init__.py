"""Vector Field k-Means on arrays. Nothing here knows of CRSs, frames or files."""
