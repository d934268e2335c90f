"""Between frames and arrays: time, tracks, projection and the output layers."""
