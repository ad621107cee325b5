"""What users ask for, from one run to a plan, and the files and pages that answer them."""
