"""Pictures of our products. Each module draws with `style`, and none uses pyplot."""
