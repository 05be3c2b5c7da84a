"""What a flight log shows, on the page of a day or of a period."""
