"""What scales, hopper weighers and rail weighbridges share: E = I + 0.5e − ΔL − L against standard weights."""
