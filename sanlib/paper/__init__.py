"""The methods of Gong et al. 2012, one to a file. Read them in this order.

=======  =================================  ========================
Section  Method                             File
=======  =================================  ========================
3.2.1    CN-SAN                             common_neighbors.py
3.2.1    AA-SAN                             adamic_adar.py
3.2.1    LRA-SAN, CN+LRA-SAN, AA+LRA-SAN    low_rank.py
3.2.1    RWwR-SAN                           random_walk.py
3.2.2    SLP-I to SLP-SAN-VI                supervised_links.py
3.2.2    SAI-SAN                            supervised_attributes.py
3.2.3    The iterative loop                 iterative.py
5.1      Random and BASELINE                baselines.py
5.1      SRW, a rival for links             supervised_walk.py
5.1      LINK, a rival for attributes       adjacency_classifier.py
=======  =================================  ========================

`svm.py` has the classifier of SLP and SAI-SAN, and `walk_loss.py` the objective of SRW. The SAN itself (section 3.1) is
in `sanlib.core.network`, and the mutex post-processing (section 3.2) in `sanlib.models.mutex`.

The paper's symbols, and their names in the code:

==========  ==========================================================  ===============================
Symbol      Meaning                                                     Code
==========  ==========================================================  ===============================
N, M        The numbers of users and of attributes                      san.n_users, san.n_attributes
X_S, X_A    The weights w(u, v) of social and positive attribute links  san.social, san.positive
X           The two side by side                                        user_rows(san)
w(t)        The weight of the node t                                    node_weights(san)
Γ+(t)       All neighbours of t, by social or positive links            total_degrees(san) counts them
Γs+(t)      The users among those                                       social_degrees(san) counts them
==========  ==========================================================  ===============================

Every method takes its classic form on `san.without_attributes()`. A *key* is a hash of a label. Keys decide ties and
samples, so that the order of a file's rows changes nothing.

Each file opens with its formula, and the methods that compute it come first. What follows those serves speed or large
networks, and can be skipped on a first reading.
"""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
