"""What the coming days lack, found before it holds a bill."""
