"""`stable`: cutoff scores under a tie policy, after Ágoston, Biró, Kováts and Jankó, "College admissions with ties and
common quotas: Integer programming approach"."""
