# This toy has no rulings.
