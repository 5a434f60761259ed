"""The single-source TDOA filters of two papers. Comments cite their equations as [GMM n] and [GMF n].

[GMM] Oualil, Faubel, Magimai-Doss, Klakow: A TDOA Gaussian mixture model for improving acoustic source tracking.
[GMF] Oualil, Faubel, Klakow: the multiple hypothesis Gaussian mixture filter for source localisation and tracking.
"""
