"""The arithmetics that the elimination runs on. Each gives one form of a formula."""
