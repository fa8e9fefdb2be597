"""Measurements. Speed and memory are ratios, taken side by side in one run."""
