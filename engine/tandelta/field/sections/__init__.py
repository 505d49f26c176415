"""The tabs about cables in the field."""
