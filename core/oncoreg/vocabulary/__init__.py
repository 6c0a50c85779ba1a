"""What every stage means by an age, a year, a sex and a site."""
