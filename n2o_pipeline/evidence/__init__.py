"""The evidence archive: writing it, signing it, and verifying it from nothing but itself."""
