"""`dekpf`, `cekpf` and `cpf`. Their motion model and likelihood are in trackers/pairs/model.py.

Equation numbers are those of Zhong, Mohammadi, Wang, Premkumar and Asif: Acoustic source tracking in a
reverberant environment using a pairwise synchronous microphone network.
"""
