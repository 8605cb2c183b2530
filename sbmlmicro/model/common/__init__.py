"""What disease models and flow models share."""
