"""`compare`: cost-effectiveness analysis of a model's scenarios."""
