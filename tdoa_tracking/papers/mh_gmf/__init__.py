"""`mh-gmf`: a bank of the Kalman filters of ../tdoa_gmm. Equations are cited as [GMF n].

Oualil, Faubel, Klakow: A multiple hypothesis Gaussian mixture filter for acoustic source localization and tracking.
"""
