"""What other elections, an earlier one or an expected total say of turnout."""
