"""The strategyproof mechanisms of Yahiro and Yokoo, for projects whose seats depend on the resources that they get."""
