"""Before the test: what a plan will cost and tell, and which plan is best."""
