"""`proportional`: stable assignments under shares, after Nguyen and Vohra, "Stable matching with proportionality
constraints". Numbers of sections, lemmas and theorems are that paper's."""
