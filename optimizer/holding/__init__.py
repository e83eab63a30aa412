"""`just_in_time`: holding work back as far as its orders allow."""
