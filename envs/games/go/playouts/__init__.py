"""Go and NoGo as the search plays them: packed positions, and playouts in SIMD lanes."""
