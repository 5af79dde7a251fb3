"""The formula language: from the text of a formula to terms and statements."""
