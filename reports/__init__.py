"""What pages and files both say: the ranking, the cautions and the wording of figures."""
