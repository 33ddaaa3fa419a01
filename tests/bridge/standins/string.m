classdef string
    properties
        text
    end
    methods

        function self = string(text)
            self.text = cellstr(text);
        end

        function answer = isscalar(self)
            answer = numel(self.text) == 1;
        end

        function text = char(self)
            text = self.text{1};
        end

        function text = cellstr(self)
            text = self.text;
        end

        function answer = ismissing(self)
            answer = strcmp(self.text, '<missing>');
        end

    end
end
