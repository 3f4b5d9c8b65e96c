"""Physics-based electromigration: Korhonen's equation, voids, and the lifetime of bit lines."""
