def design_code(): pass
