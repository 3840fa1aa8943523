"""What customers may learn between bills and about them. It only reads, and every figure is the engine's."""
