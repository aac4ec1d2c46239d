"""What will be seen next: failures in a fleet, and the data of further tests."""
