"""The panels around the picture. Each shows the current scene and nothing else."""
