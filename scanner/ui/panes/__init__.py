"""The views beside the page: classes, trends, intervals, diary, criteria and history."""
