"""This package holds the physics of buried cables: losses, heat flow, ratings, temperatures and ageing."""
