"""What tanex is measured against."""
