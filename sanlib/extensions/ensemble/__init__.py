"""The default model: logistic regressions and boosted trees, blended, over many features of the SAN.

`model.py` has the class Ensemble, and hands the work to the stages below.

How it scores links
    1. `shortlists` picks each user's candidates, by six cheap scores. A small network skips this.
    2. `link_features` describes each pair by 40 to 80 numbers. `communities` adds where the two users stand in the
       whole network, `recency` what the times of links say, and `profiles` what their attributes say. On a huge
       network, `hubs` keeps that work small, and `interests` compares a user's attributes with a hub's friends'.
       On a dense one, the scores of `sanlib.extensions.ease` are features too.
    3. `link_training.LinkClassifier` turns those into log-odds: mostly by a `blend` of classifiers, and partly by
       Adamic-Adar if there was little to learn from. `bonus` adds a fixed reward for shared attributes, where their
       worth cannot be learned.

How it learns links
    1. `sanlib.models.holdout` gives an earlier network and a later one: those of `tune`, or else the fitted network
       without and with some of its links. Those are its newest links, if they have times. Otherwise they are random,
       and up to four such *folds* are pooled (`Ensemble._learn_untuned`).
    2. `sanlib.core.pair_sample` draws the training pairs. The positives are the new links. The negatives come from the
       users' shortlists, because those are what will be ranked. Others are random pairs, and the ends of two random
       steps. Each is weighted by the number of pairs that it stands for.
    3. `link_training` describes those pairs in the earlier network, and `blend` drops most of the easy negatives and
       fits the classifiers.

How it infers attributes (`attribute_scorer`)
    1. A type of which a user has one value, such as gender, gets a softmax of its own, in `fields`.
    2. For any other attribute, a cheap prefilter picks the candidates, `attribute_features` describes each pair of a
       user and an attribute, and a `blend` scores it. `attribute_training` learns that by hiding known attributes.
       On a forum, where nearly everyone is two steps from everyone, `crowds` keeps that work small.

How it explains itself
    `importance` splits one score among kinds of features, and measures what each kind is worth on the whole. A
    feature's name starts with its family, as in "friends: common".

The numbers that weigh features and classifiers were chosen on earlier intervals and other random splits of the
benchmark's networks, and on synthetic ones. They are the same for every network.
"""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
