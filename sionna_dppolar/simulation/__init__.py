"""Monte Carlo runs, their statistics, studies and plots."""
