"""The methods that optimise objectives under a kind of fairness: all of the project-allocation paper's but one."""
