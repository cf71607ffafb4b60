"""What every record and every evaluation has, whatever its procedure."""
