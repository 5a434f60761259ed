"""`ukf`, `ukf-gating`, `sir-pf` and `mh-pf`. Equations are cited as [GMM n], and those of ../mh_gmf as [GMF n].

Oualil, Faubel, Magimai-Doss, Klakow: A TDOA Gaussian mixture model for improving acoustic source tracking.
"""
