"""One analysis, and what is stored for a campaign of many. workflow/ turns a campaign into jobs."""
